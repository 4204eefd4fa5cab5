"""The usual causes of an error in a student's code. Each says what to do, and follows the quoted line."""

# What a process yields
YIELDS_NUMBER = "A process must yield an event, not a number. To let time pass, yield `env.timeout(...)`."
YIELDS_GENERATOR = "A helper that contains `yield` needs `yield from`, not `yield`."
YIELDS_NONE = (
    "This yields None, which is not an event. Yield an event such as `env.timeout(...)`, "
    "or remove the `yield` if there is nothing to wait for."
)
YIELDS_RESOURCE = (
    "Yield a request, not the resource itself: use `request()`, or `get()` or `put()` for a store."
)
YIELDS_SEVERAL = "A process yields one event at a time. To wait for several, yield `env.all_of(events)`."
YIELDS_NO_EVENT = "A process must yield an event, such as a timeout or a request. Use `return` for a result."
YIELD_FROM_EVENT = "Wait for an event with `yield`, not `yield from`."

# Calls to SimPy
PROCESS_NOT_CALLED = (
    "Give `env.process` a call of the function, with brackets and arguments, not only its name."
)
PROCESS_WITHOUT_YIELD = "Give `env.process` a call of a function that contains `yield`. This is not one."
PROCESS_OF_EVENT = "This is already an event, so it needs no `env.process`. To wait for it, `yield` it."
NOW_CALLED = "Write `env.now` without brackets: it is a number, not a function."
NOW_ASSIGNED = "You cannot set `env.now`. To let time pass, yield `env.timeout(...)`."
NEGATIVE_DELAY = "This delay is negative, but a delay must be 0 or more. Find where its value comes from."
DELAY_NOT_NUMBER = "Give `env.timeout` one number: the length of this delay."
PLAIN_RESOURCE = "Only a `simpy.PriorityResource` takes a priority. Make the resource one of those."
WITH_RESOURCE = "Use `with` on a request, not on the resource: `with resource.request() as turn:`."
RELEASE_WHAT = (
    "Give `release` the request that it ends: keep `turn = resource.request()`, and release `turn`."
)
ENV_MISSING = "Pass the environment as the first argument, as in `simpy.Resource(env, capacity)`."
BAD_CAPACITY = "The capacity must be a number above 0. For a store with no limit, leave the capacity out."
BAD_AMOUNT = "The amount to put into a container, or to get from it, must be above 0."
UNTIL_IN_PAST = (
    "`until` is a clock time, and must be later than `env.now`. Leave it out to run to the last event."
)
UNTIL_NEVER = (
    "The run ended before the event given as `until` happened. Find the process that waits for ever."
)
UNCAUGHT_INTERRUPT = (
    "The process was interrupted here. Put this `yield` in `try:`, with `except simpy.Interrupt:`."
)
CANNOT_INTERRUPT = (
    "A process can interrupt only another process that is still running. Test `is_alive` first."
)
TRIGGERED_TWICE = "An event can happen only once. Make a new `env.event()` each time that you need one."

# A value of the wrong kind
GET_NOT_YIELDED = "`get()` only asks for an item. To wait for the item, write `item = yield store.get()`."
EVENT_AS_VALUE = (
    "This uses an event as if it were its result. `yield` the event first; the time is `env.now`."
)
GENERATOR_AS_VALUE = (
    "Calling a function that contains `yield` does not run it, so there is no result to use here. "
    "In a process, call it with `yield from`; elsewhere, start it with `env.process(...)`."
)
FUNCTION_AS_VALUE = "This uses a function without calling it. Add the brackets and any arguments."
NONE_AS_VALUE = "A value here is None. Is a `return` missing, or has the value not been set yet?"
NOT_CALLABLE = (
    "This calls something that is not a function. Remove the brackets, or use square ones for an item. "
    "A variable with the same name as a function also causes this."
)
WRONG_ARGUMENTS = (
    "The arguments of this call do not match the function's parameters. Compare it with the `def`."
)
WRONG_PARAMETERS = "Give your function the parameters that the task lists, in the same order."

# An array where Python needs one True or False
ARRAY_AS_CONDITION = (
    "`and`, `or`, `not`, `if` and `a < x < b` need one True or False, and this has one for each item. "
    "Combine conditions as in `(a < x) & (x < b)`, with `|` for or and `~` for not. "
    "To choose item by item, use `np.where`."
)
ARRAY_IN_MIN_OR_MAX = (
    "Python's `min` and `max` cannot compare arrays item by item. Use `np.minimum` or `np.maximum`."
)

# Names, keys and positions
MISSING_NONLOCAL = (
    "To change a variable of the enclosing function, declare it `nonlocal` in the inner function."
)
SET_TOO_LATE = "This variable has no value yet. Set it before this line, on every path that leads here."
UNKNOWN_NAME = "This name is not defined. Check its spelling, and run the cell that defines or imports it."
UNKNOWN_ATTRIBUTE = "This object has no attribute of that name. Check the spelling, and what the object is."
UNKNOWN_KEY = "This key is missing. Spell it as it was stored, and store it before you read it."
ROW_IS_NOT_DICT = (
    "This is a list or a tuple, so it takes a position and not a key. Pick one row first, or use a dict."
)
NO_SUCH_POSITION = "There is no item at this position. Positions start at 0, and an empty list has none."
DIVIDES_BY_ZERO = "This divides by zero. Handle the case in which the divisor is 0."
ENDLESS_RECURSION = "This function calls itself without end. Use a loop, or add a case that stops it."

# Code that the guard has stopped
ENDLESS_LOOP = "Is this a loop that never ends? Make sure that each pass brings it closer to its end."
ENDLESS_RUN = (
    "Is this a loop that never ends? It keeps making events, so `env.run()` cannot finish. "
    "Give the loop a condition that ends it."
)
LOOP_WITHOUT_YIELD = (
    "A `yield` is missing in this loop. Making an event does not wait for it, so no time passes."
)
CONDITION_UNCHANGED = "This loop cannot end, because its condition never changes. Update it in each pass."
NOT_ACCUMULATED = "This loop does not come closer to its end. Did you write `=` where you need `+=`?"
TOO_MUCH_MEMORY = "This asks for far more memory than the task needs. Check the size of what it builds."
TOO_LARGE = (
    "This needs far too much time or memory. Look for work that never ends, or a size that is too large."
)
