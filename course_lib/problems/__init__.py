"""Where releases 1.0 and 1.1 told instructors to put their own tasks. Files here are still loaded.

The course's own tasks are in `course_tasks`.
"""
