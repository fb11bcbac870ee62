import os
import signal

from hypothesis import settings

from submodbench._workers.threads import ONE_THREAD

os.environ.update(ONE_THREAD)
# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
