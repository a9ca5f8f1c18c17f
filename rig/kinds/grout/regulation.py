"""Controls the injection pressure by a ramp, a feed-forward and a slow integral trim."""

_FEED_FORWARD = 0.97  # a little short, so that a regulator which reads high does not overshoot
_SETTLING = 3.0  # seconds after a ramp, in which the error is lag and must not be trimmed away
_TRIM_TIME = 4.0
_MOST_ERROR = 0.03  # of the set point: more may be a pulse or a crack, which must not be chased
_DEAD_BAND = 5e-4  # of the set point: noise is not worth a write on every scan
_MOST_TRIM = (0.15, 20e3)  # a share of the set point, and Pa: a leak must not wind it up


class PressureController:
    def __init__(self, ramp: float) -> None:
        self.set_point = self._command = 0.0
        self._ramp, self._trim, self._steady_for, self._by_hand = ramp, 0.0, 0.0, False

    def follow_while_paused(self) -> None:
        """Lets the set point ramp to a target that the operator has changed during a pause."""
        self._by_hand = True

    def command(
        self,
        target: float,
        pressure: float | None,
        span: float,
        paused: bool,
        may_read_low: bool = False,
    ) -> float:
        """The regulator's command. The trim never raises it if the transducer `may_read_low`."""
        most = 0.0 if paused and not self._by_hand else self._ramp * span
        if pressure is None:
            most = 0.0  # the set point does not move without a reading
        change = min(max(target - self.set_point, -most), most)
        self.set_point = target if abs(target - self.set_point) <= most else self.set_point + change
        self._by_hand &= self.set_point != target
        self._steady_for = 0.0 if change else self._steady_for + span
        if self._steady_for >= _SETTLING and pressure is not None:
            largest = _MOST_ERROR * self.set_point
            error = min(max(self.set_point - pressure, -largest), 0.0 if may_read_low else largest)
            self._trim += error * min(span / _TRIM_TIME, 0.25)
        limit = _MOST_TRIM[0] * self.set_point + _MOST_TRIM[1]
        self._trim = min(max(self._trim, -limit), limit)
        wanted = max(_FEED_FORWARD * self.set_point + self._trim, 0.0)
        if abs(wanted - self._command) > _DEAD_BAND * self.set_point:
            self._command = wanted
        return self._command
