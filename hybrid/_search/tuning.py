"""The search's constants. Times are in typical processing times; heat is in what one job pays for waiting that long."""

# One round of moves. Trades are screened at a fifth of the cost of the others, so they can be many.
JOINS, SWAPS, SPLITS, BATCH_MOVES, REGROUPS = 64, 128, 16, 12, 12
ROUND = JOINS + SWAPS + SPLITS + BATCH_MOVES + REGROUPS
MOVES_PER_JOB = 30  # at each temperature
# A trade's partner is usually within this many places of the job in a listing.
NEAR_PLACES = 20

# Overload is priced so that the plan is valid this share of the time; the price moves by up to a step each round.
VALID_SHARE, PRICE_STEP = 0.6, 0.05
# Among more jobs than this an overload takes longer to mend, so steps shrink, or the price would swing wildly.
PRICE_STEP_JOBS = 40
FIRST_PRICE = 20.0  # for a typical job's size
LOWEST_PRICE, FORBIDDING_PRICE = 0.01, 1e4  # times the first price
PRICE_LEARNING = 0.2  # how far the price that an iteration ends with moves the next one's first
# Overload helps where a batch holds few jobs and hurts where it holds many, so iterations differ.
OVERLOAD_SHARE = 0.5

# Under makespan a delay falls on one machine, not on a queue of jobs, so less heat does as much.
MAKESPAN_HEAT = 0.04
# A machine pays as much for running as for ending later.
BUSY_PRICE = 0.5
# A nearly empty batch saves this share of its cost, which draws free room together until a batch can go.
ROOM_REWARD = 0.5
# It pays ever more for ending after its target.
OVERRUN_KNEES, OVERRUN_RATES = (0.1, 0.25, 0.5, 1.0), (1, 2, 4, 8)
TARGET_PRESSURE = 1.0, 16.0  # the rate from the target on; drawn from this range

# Beyond this, elites take too long to make, and one plan cooled slowly does better.
POPULATION_JOBS = 400
ELITES, MOST_ELITES, ELITE_GROWTH = 12, 64, 1.5
PATIENCE = 15  # iterations for each elite, without a better one, before an era ends
ALIKE = 0.05  # the mean difference in jobs' ends within which two plans compete for one place
FOUNDER_STAGES, CHILD_STAGES, QUENCH_STAGES = 100, 30, 2
FOUNDER_HEAT, CHILD_HEAT, FINAL_HEAT = 3.0, (0.25, 6.0), 0.07
# Where each job runs alone, a plan differs from the next best by little, and every heat is cut to this share.
SINGLE_JOB_COOLING = 0.15
CROSSING_SHARE, BY_MACHINE_SHARE, REMOVAL_SHARE = 0.6, 0.3, 0.5
RUINED_JOBS = 6, 30
DAMAGE_MARGIN = 1.5  # batches this close to the damage are annealed with it

SLICE_JOBS, REPAIR_STAGES = 500, 20
SWEEP_STAGES, SLICE_STAGES = 240, (10, 30)  # shared among the slices, and the range for each
FIRST_CYCLE, CYCLE_GROWTH = 2, 8  # in sweeps
# Where each piece between lulls keeps its own best, several tries beat one that is slower.
LONGEST_CYCLE_OF_PIECES = 100
# A short cycle cannot recover from much heat, so it begins at its length squared times this.
SWEEP_HEAT, MOST_SWEEP_HEAT, FINAL_SWEEP_HEAT = 0.03, 10.0, 0.0075
# Heat wastes capacity, so in a busy plant it builds a queue that runs on to the next lull. Mending that takes sweeps in
# proportion to the square of the slices between lulls, unless the heat stays within the first of these.
BUSY_PLANT_HEAT, DRIFT_HEAT = 1.5, 0.3
# Heat scatters waiting jobs over slices, and they drift back slowly. With this backlog, a cycle counts as half as long.
BACKLOG_SLICES = 0.5
MOST_MAKESPAN_SWEEP_HEAT = 2.5  # times the share of a machine that a job fills
SWEEP_PRESSURE = 2.0
DAMPING = 0.3  # the share of the other slices that a slice expects to do as it does
ON_TIME_SHARE = 0.3  # of its weight, that a job counts for in damping while it is not yet late
