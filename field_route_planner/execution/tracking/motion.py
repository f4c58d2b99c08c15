"""Whether the position follows the commands. A frozen one does not, nor that of a stuck machine."""

from collections import deque

WINDOW_METRES = 3.0  # of commanded travel; with the way to brake, a blind machine stands within 5 m or so
LEAST_METRES = 0.5  # that the machine must gain in that window
LEAST_GUESSED_METRES = 0.1  # the same where the speed is only the limit that an autopilot was given
BRISKEST_ACCELERATION = 1.5  # m/s2; Nav2 asks for full speed at once, which no heavy machine delivers


class MotionWatch:
    """Compares the last few metres that were commanded with the metres gained along the route meanwhile."""

    def __init__(self) -> None:
        self.commanded = 0.0
        """Metres in all."""
        self._gained = 0.0
        self._speed = 0.0
        self._window: deque[tuple[float, float]] = deque()

    def is_stuck(self, seconds: float, speed: float, gain: float, *, guessed: bool) -> bool:
        """Take one interval between positions, with the speed commanded and the metres gained in it."""
        self._speed = min(speed, self._speed + BRISKEST_ACCELERATION * seconds)
        window = self._window
        if self._speed * seconds > 0:
            window.append((self.commanded, self._gained))
        self.commanded += self._speed * seconds
        self._gained += gain
        while len(window) > 1 and self.commanded - window[1][0] >= WINDOW_METRES:
            window.popleft()
        if not window or self._speed == 0 or self.commanded - window[0][0] < WINDOW_METRES:
            return False
        if self._gained - window[0][1] >= (LEAST_GUESSED_METRES if guessed else LEAST_METRES):
            return False
        window.clear()
        return True
