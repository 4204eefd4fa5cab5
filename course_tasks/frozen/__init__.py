"""The acceptance rules of the released data sets. DO NOT EDIT: students have saved work on these draws.

A student's data are the first draw that its data set's rule accepts. The rules here accept exactly the draws
that releases 1.0 and 1.1 accepted. They hold their own copy of every number that took part in that decision,
and import no task, so the tasks' messages, known mistakes and tolerances are free to change.

A new data set needs nothing here. Write its rule beside it.
"""
