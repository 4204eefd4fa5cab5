"""Guard a student's code: stop an endless loop, and explain an error. `checking.guard` is the way in."""
