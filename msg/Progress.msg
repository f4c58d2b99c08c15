# Where the machine is in its job. Sent for each position, and ten times a second without one.

uint8 NO_PLAN=0      # none yet, withdrawn, unsafe, or the state file cannot be read
uint8 NO_POSITION=1  # none yet, stale, invalid, too inexact, or in another frame
uint8 OFF_ROUTE=2
uint8 TRAVELLING=3
uint8 WORKING=4
uint8 TANK_EMPTY=5   # on a stretch of work, with a gauge that shows nothing left
uint8 AT_STOP=6      # at a depot, until the machine drives on
uint8 FINISHED=7

std_msgs/Header header
uint8 state
string message             # the state in words, with the remedy where one is needed

string job_id              # stays the same through replans and restarts
string plan_id             # the plan on `active_plan`, which `distance`, `step` and `hold_at` refer to
bool replanning

float64 fraction           # 0 to 1 over the whole job; falls only when a finished job is replanned
float64 distance           # metres along the plan
uint32 step                # index into the plan's steps
float64 cross_track_error  # metres; positive when left of the direction of travel
float64 hold_at            # do not drive past this distance; infinite unless a replan is due or `hold` gives a reason
float64 speed              # m/s to drive here; lower ahead of a turn, but not ahead of a stop or cusp; zero in a hold
bool implement_on

float64 area_done          # square metres treated
float64 area_missed        # square metres passed untreated, and not yet planned again

float64 tank_remaining     # NaN for a machine with no tank
bool tank_full             # nothing to wait for at a stop: the gauge shows full, or the job starts full
float64 distance_to_stop   # metres to the next stop, or to the end where there is none
string depot               # the depot of that stop

builtin_interfaces/Time leg_stamp  # header.stamp of the current `leg`
float64 leg_distance               # metres along the plan at which that leg begins
bool leg_reverse                   # that leg is driven backwards
