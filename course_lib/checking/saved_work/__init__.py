"""A student's progress through the course, and the download and restoring of their work."""
