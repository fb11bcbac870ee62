"""pyperf timings of each oracle and of each backend's warm replay."""

import json
import os
from argparse import Namespace

from submodbench._workers.threads import ONE_THREAD

if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # before numpy loads
    import pyperf

    from submodbench._benchmarks import micro

    def forward(command: list[str], arguments: Namespace) -> None:
        command += ["--plan", arguments.plan]

    runner = pyperf.Runner(
        processes=3, values=3, min_time=0.05, add_cmdline_args=forward, show_name=True
    )
    runner.argparser.add_argument("--plan", help="set by the main process for its workers")
    arguments = runner.parse_args()
    # pyperf starts its workers with almost no environment.
    arguments.inherit_environ = [*(arguments.inherit_environ or []), *micro.INHERITED]
    arguments.plan = arguments.plan or json.dumps(micro.plan())
    runner.metadata["submodbench"] = arguments.plan
    for name, timer in micro.timers(json.loads(arguments.plan)["skips"]).items():
        runner.bench_time_func(name, timer)
