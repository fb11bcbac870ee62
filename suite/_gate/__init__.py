"""The regression gate: two commits timed in turns, and the verdict on them.

Measuring starts in `commits`, which installs both (`builds`) and times them on the `workload`
(`paired_run`), each in a `worker` that reaches into the measured package only through `hooks`.

The verdict is reached in `verdict`, from the rows of any two runs. It combines the `alarms` about
answers and counts with the slowdowns found by `timed_in_turns` or by `timed_apart`.
"""
