"""The largest inputs accepted. Each is checked before memory is taken for it."""

MAX_STOPS = 1_000_000
MAX_MATRIX_NODES = 15_000
MAX_TEXT_BYTES = 2 * 1024**3
MAX_UNPACKED_BYTES = 256 * 1024**2
MAX_MAGNITUDE = 1e15
MOST_CORES = 4096

# Exact probabilities under the order-dependent load rules cost up to capacity³ a stop.
MAX_POISSON_CAPACITY = 1_000
MAX_POISSON_STOPS = 4_000

# The checker works out a route's recourse for every load at every stop.
MAX_RECOURSE_CAPACITY = 30_000
MAX_RECOURSE_STOPS = 10_000
# The percentile needs every day's total.
MAX_SIMULATED_DAYS = 10_000_000

# The search marks each stop with its kind of vehicle in ten bits, and holds all the reloads of a day in one region.
MAX_VEHICLE_KINDS = 1_000
MAX_TRIPS = 500
TRIP_LIMIT = f"a vehicle makes at most {MAX_TRIPS} trips"
# The search holds such a route, and each group on a route, whole in one region.
MAX_SCHEDULED_VISITS = 2_000
MAX_GROUP_STOPS = 200
MAX_LOAD_KINDS = 32

MAX_WINDOWS = 100
# For one vehicle: the breaks with windows, the limits on driving or work between breaks, and how often one is reached.
MAX_BREAKS_IN_WINDOWS, MAX_STINT_RULES, MAX_STINTS = 12, 4, 100
# The choices of windows and breaks that the search keeps open at one visit. The checker keeps more.
MAX_SEARCHED_DRAFTS = 48
MAX_PRIORITY = 1_000
BY_THE_HOUR = "travel times by the hour"
