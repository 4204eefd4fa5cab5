"""The answer key: right answers, known mistakes, hints and personal data. Reading it spoils the exercises.

Each lecture and lab has a folder, whose `__init__.py` lists its tasks in order. docs/architecture.md explains
the other folders, and how to add a task.
"""
