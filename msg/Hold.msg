# Why the tracker holds the machine. Latched, and sent whenever it changes, ahead of `progress`.
# While there is a reason, the implement is off, `leg` is empty, and `progress.speed` is zero.

uint8 NORMAL=0
uint8 WARNING=1
uint8 FAULT=2

uint8 BY_ITSELF=0  # the machine may drive on once the cause is gone
uint8 AUTOSTART=1  # someone may be driving it by hand: also wait for `start`, unless set to start unasked
uint8 START=2      # also wait for `start`, whatever the settings

std_msgs/Header header
string reason   # "cause: remedy"; empty when nothing holds the machine
uint8 severity
uint8 release

# Not zero where the cause is over and only the operator's word is missing. See DriverCommand.answered.
uint64 number

bool tank_short  # a gauge shows that the tank is not full, so a clock must not end a refill
