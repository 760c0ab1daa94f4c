"""Guidance's tuned constants, each with where its value comes from.

τ is the time scale and L the distance at capture. "Empirical" means that there is no derivation:
the evidence is the flights of test/sim/test_many_flights.py, so run them after a change.
"""

# Uncertainty.
SIGMAS = 3.0  # the field's convention
SIGNIFICANT = 2.0  # sigmas, of an error's length, that noise passes once in 140 times
UNSEEN_SHARE = 0.05  # of each tolerance, kept back for biases that no filter sees; a judgement
REACTION_TIME = 2.0  # τ that the estimates must hold for; full thrust moves 2 L in that time

# The survey.
SETTLED_TUMBLE = 0.12  # rad, 1σ at the latest capture: half a tolerance at the default port
DRIFT_HORIZON = 8.0  # τ that a drift must be safe for: four reaction times
FACING = 2.0  # pointing limits; within this, turning to the target sweeps next to nothing
OFF_ATTITUDE = 0.1, 0.3  # rad, bounds on that: past any noise, and short of a large sweep
RESURVEY = 10.0  # s of data, at least, after the target's filter restarts: past any brief fault
NUDGE_SLOT = 0.5  # τ at most: a longer nudge is a cheaper one, and this still fits in a survey
TURN_ALLOWANCE = 2.0  # times the longest turn; the controller brakes with under half its torque
IMPLAUSIBLE_RANGE = 3.0  # range limits; no drift gets there unnoticed, and millimetres always do
IMPLAUSIBLE_OVERLAP = 0.5  # of the range at which the hulls must touch; no collision goes so deep
MOST_REFUSALS = 5  # searches in a row; 2 τ apart, they see a new phase of the tumble each

# The watches.
WATCH_PERIOD = 0.2  # τ at most: ten looks in a reaction time
GO_NO_GO_LEAD = 0.5  # τ before the corridor, so that a no-go leaves before entering it
ATTITUDE_QUICKNESS = 3.0  # its errors die this much faster than those of position; empirical
LATCH_WAIT = 0.5  # s for word of a latch: as long as a plant holds a command
STRAYED = 0.25  # L off a retreat, past which its check says little; empirical
STRAYED_FAR = 0.05  # of the range, more, off an approach: far out, feedback is slack on purpose
BLIND = 3.0  # input timeouts without the target: more than a camera's bursts and dropouts last
LEAST_SILENCE = 1.0  # s after which a repeated signal has stopped: four attitude statuses
RETREAT_ALLOWANCE = 4.0  # times its first plan's duration: time for a quarter of the thrust

# Evidence of a capture, in position tolerances.
LATCH_MISS = 1.2  # within which a latch is believed; the rest is for biases and a late word
PARTED_MISS = 1.5  # past which the craft have parted; more than that, so that the two never chatter
POOREST_ESTIMATE = 2.0  # times those, past which no uncertainty is an excuse

# Replanning. A plan is kept with less of its margins than the half that a new one has, so that
# noise does not turn into thrust; near the end it needs more, since errors can no longer wait.
KEEP_FAR, KEEP_NEAR = 0.4, 0.8
KEEP_STEADY = 0.95  # near the end of a steady arrival, whose margins are most of each tolerance
NEAR_END = 5.0  # τ to go, where the knots become dense
CORRECTIONS_TO_GO = 12.0  # at most, before the end is near: a miss costs 9 % more for the wait
THIN_REPLAN = 0.6  # of the margins, when no replan has them whole; empirical
LEAD_FACTOR = 1.5  # times a job's recent time, by which its plan starts ahead; empirical
LEAD_MEMORY = 0.8  # a slow job is half forgotten after three quick ones
OVERDUE = 10.0  # times a job's recent time, after which it is taken never to return
LEAST_PATIENCE = 10.0  # s, at least: fifty times a search on a desktop
RETRY_TIME = 2.0  # τ between searches: a reaction time
RETIME_TIME = 6.0  # τ to go, at least, for the capture time to move: more than NEAR_END
RETIME_COST = 0.3  # share of the approach's Δv by which it must have grown dearer; empirical
