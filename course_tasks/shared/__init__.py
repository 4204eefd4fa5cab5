"""Answers, known mistakes and records that more than one lecture uses."""
