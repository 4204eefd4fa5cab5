"""The audit. Start reading at `audit.py`.

`simpy_hooks` reports what SimPy does to `audit_recorder` and `run_recorder`, which write `records`. From those
come the statistics (`place_statistics`, `compare_statistics`), the tables (`log_and_trace`) and the `findings`
(`leaks`, `deadlock`, `growing_queues`).
"""
