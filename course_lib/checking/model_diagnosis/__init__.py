"""Name the mistake in a student's SimPy model, from its run, log or inputs. `checking.stages` is the way in."""
