"""The audit. Start reading at `audit.py`.

`simpy_hooks` reports what SimPy does to `audit_recorder` and `run_recorder`, which write `records`. From those
come the statistics (`place_statistics`, `delays`, `across_runs`), the tables (`log_and_trace`, `one_entity`), the
`blind_spots`, and the `findings` (`leaks`, `deadlock`, `growing_queues`, `ignored_results`, `shared_seeds`).
"""
