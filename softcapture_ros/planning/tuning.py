"""The planner's tuned constants, each with where its value comes from.

L is the chaser's distance at capture and τ the time scale. "Empirical" means that there is no
derivation: the evidence is `softcapture benchmark methods optimality`, so run it after a change.
"""

import numpy as np

# Margins. Each is the default scenario's round figure, as a share so that it suits any craft.
CLEARANCE_MARGIN = 0.09  # L: 0.24 m, ten times a rough position error
POSITION_MARGIN = 2 / 7  # of the tolerance: 0.1 m of 0.35
VELOCITY_MARGIN = 1 / 3  # of the tolerance: 0.01 m/s of 0.03
CORRIDOR_MARGIN = 0.1  # of the half angle: 3° of 30°
STEADY_MARGIN = 0.9  # of each tolerance of a steady arrival: most is left to the sensors
RESERVE = 0.1  # of thrust and torque, for feedback: twice a rough thrust error
RATE_MARGIN = 0.05  # of the speed, range and slew limits: a rough thrust error
CHECKED_SHARE = 0.5  # of each that a new plan keeps; linearisation may have the other half
STEADY_CHECKED_SHARE = 0.85  # for a steady arrival, where half would be half of each tolerance
THIN_MARGINS = 0.4  # share kept when no plan has them whole; empirical
AT_LIMIT = 0.06  # of a bound; just over what is left of a margin when the optimiser sits on it

# Knots, in τ. Least fuel is a burn, a coast and a busy last minute, so they thin out
# geometrically from both ends. The ratios are empirical, and a seed is rough enough for fewer.
AFTER_START = np.array([0.5, 2.0, 8.0, 40.0])
BEFORE_CAPTURE = np.array([0.25, 0.55, 0.95, 1.5, 2.2, 3.2, 4.7, 7, 11, 19, 40, 100, 300, 1000])
SEED_AFTER_START = np.array([0.6])
SEED_BEFORE_CAPTURE = np.array([0.4, 1.2, 2.8, 7, 20, 200])
SHORTEST_SEGMENT = 0.08  # 0.5 s by default: ten commands

# The formation with the port that ends a steady arrival.
STEADY_TIME = 0.5  # τ without a dwell, in which attitude control settles after the last burn
FORMATION_STEP = 0.1  # rad of tumble in a segment, whose chord is 0.13 % off the port's velocity
FORMATION_SEGMENTS = 2, 80  # the fewest and the most; a solve with the most takes about a second

# Samples, for the check and the next linearisation.
NEAR_STEP = 0.1  # τ near the target; full thrust bends the path by L / 800 between two
TUMBLE_STEP = 0.08  # rad; a vertex's arc leaves its chord by under 0.1 % of its radius
SIGHT_STEP = 0.1  # rad that the line of sight turns, by the same reasoning
FAR_SAMPLES = 16  # at least; empirical
SPEED_ALLOWANCE = 1.1  # for a speed that peaks between samples; a judgement, not a proof

# Scoring capture times and seeding them.
SCORING_STEP = 4.0  # near samples: 0.32 rad of tumble, several to each dip in the cost
MOST_SCORED = 2000  # bounds the memory that a long horizon takes
SCORED_FINELY = 10  # the best times, which span two or three dips
BETWEEN = np.array([-0.5, -0.25, 0.25, 0.5])  # steps from each of those
MISS_RINGS = (0.5, 1.0), 6  # rad from the port's axis, where solutions end; and arrivals on each
STAND_OFF = 0.5  # of the position tolerance, outward: as deep as the clearance margin counts on
# Shares of the speeds that dodging takes. Empirical, and low, so that no good time is ruled out.
FACING_AWAY, DODGING = 0.1, 0.3
LAST_LEG = 2.5  # τ; empirical
LOOK_BACK = np.array([0.7, 1.4, 2.2, 3.2])  # τ before capture, spread over that leg and past it
MEAN_PRICE = 0.87  # of the dearest direction's, over all: 1.5 / √3 for thrusters along the axes
SEED_GROWTH = 1.06  # of the time between a seed's samples, going back from capture; empirical
SAME_TUMBLE = 0.1  # rad at capture; a port that has moved less is within a margin or two

# The search. All empirical: they trade the time to the final plan against its Δv.
PLANS_COMPARED = 8
MOST_TRIED = 20
DOUBT = 0.02  # share by which an estimate can be too high
THRUSTER_DOUBT = 0.2  # the same where propellant depends on a roll that is not yet known
MARK_UP = 1.5  # times that, more, for a time that has been solved
NEIGHBOURS = 12.0  # near samples, or about 1 rad of tumble, over which that fades
SAME_DETOUR = 1.0  # rad of a slower tumble, over which the hull stays in the way much as it was
DETOURS = 3.0  # different ones in a horizon, at least, since the orbit bends the path too
UNHINDERED = 1.02  # times its estimate: no other way round the target could save much
RESEEDED = 2  # the best candidates, for which other ways round the target are tried
OUT_OF_THE_RUNNING = 1.6  # times the best cost, past which a preferred plan is not looked for
HOPELESS = 1.35, 1.03  # times the best cost so far: for a first solution, and for a correction
CONVERGED = 0.01  # share of Δv that a correction must save to earn another

# SCP.
SLACK_WEIGHT = 60.0  # L/τ of Δv for a unit of slack: 25 m/s by default, ten times a dear plan
NO_SLACK = 2e-3  # ten times the solver's tolerance on the gap
STALLED = 0.8  # a round must cut the slack to this share of the last one's; empirical
MOST_ROUNDS = 8  # empirical: most capture times need one or two
NEAR_LIMIT = 0.35  # share of a limit left, below which it gets cones; empirical
VIEW_BAND = 0.3  # of the field of view, within which of its edge the marker gets cones; empirical
COLLISION_BAND = 0.45  # L: how near a sample must be to get rows; empirical
VERTEX_TIE = 0.2  # L: how near a vertex must be to the nearest one; empirical
MOST_VERTICES = 5  # rows at one sample: a box's face has four corners

# A marker that is read from the front alone.
IN_VIEW = 5.0  # τ before the arrival: time to find it again, correct, and make the go/no-go

# Trims.
TRIM_BURN = 0.5  # τ, as long as a plan's first segment
MOST_TRIM = 0.5  # velocity tolerances of Δv: 5 % of a usual plan, past which SCP is worth its time
TRIM_IDLE_WEIGHT = 1e-3  # of a coast against a burn: small, but it keeps the equations regular

# Steering.
BLEND_TIME = 5.0  # τ over which the aim moves to the port: twice the last leg
ROLL_TIME = 3.0  # τ, at least, to remove a roll error; empirical
ROLL_SLEW_SHARE = 0.3  # of the slew limit, which leaves 95 % of it across the boresight

# Retreats. Their evidence is the aborts in test/sim/test_many_flights.py.
HOLD_RADIUS = 1.25  # keep-out radii: a quarter to spare for keeping station
RETREAT_CHECKED_SHARE = 0.3  # of the margins; less than an approach has, since it starts on one
BRISK, GENTLE = 1.2, 0.4  # L/τ outward; full thrust over L reaches 1.4
# Shares of the duration, close together at first, where the target is near.
RETREAT_KNOTS = np.array([0.0, 0.02, 0.05, 0.09, 0.14, 0.2, 0.28, 0.38, 0.5, 0.65, 0.85, 1.0])
RETREAT_ROUNDS = 4  # half an approach's, since they run in the command loop
RETREAT_SPACING = 0.3  # τ between the points of an approach that are tried: three samples
