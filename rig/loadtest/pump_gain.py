"""Estimates how much load, and how much movement, a second of full pumping gives."""

_MEMORY = 0.8  # the weight that each rise of the load leaves to those before it
_RISES_TO_TRUST = 3


class PumpGain:
    """Learns the pump's effect from each rise of load. Oil is in seconds of full pumping."""

    def __init__(self, first_guess: float) -> None:
        """`first_guess` is a load for each second, on the fast side."""
        self._first_guess = first_guess
        self._load = self._stroke = self._oil = 0.0  # sums over the recent rises
        self._rises, self._stiffest, self.peak = 0, 0.0, 0.0
        self.least_compliance = 0.0  # the stroke for each newton, when it was stiffest

    @property
    def is_known(self) -> bool:
        return self._rises > 0

    def learn(self, oil: float, before: float, load: float, stroke: float) -> None:
        self.peak = max(self.peak, load)
        if oil and load > before:
            self._load = _MEMORY * self._load + load - before
            self._stroke = _MEMORY * self._stroke + stroke
            self._oil = _MEMORY * self._oil + oil
            self._rises += 1
            if self._rises >= _RISES_TO_TRUST and self._load / self._oil > self._stiffest:
                self._stiffest = self._load / self._oil
                self.least_compliance = self._stroke / self._load

    def stroke_from(self, oil: float) -> float:
        """The stroke that this oil gives at the specimen's recent stiffness."""
        return oil * self._stroke / self._oil if self.is_known else 0.0

    def reload_from(self, oil: float) -> float:
        """The load that this oil gives on reloading, at the specimen's initial stiffness."""
        return max(oil * self._stiffest, self._first_loading(oil))

    def rise_from(self, oil: float, load: float) -> float:
        """The rise from `load`: stiff up to the peak, and at the recent stiffness beyond it."""
        to_the_peak = min(self.reload_from(oil), max(self.peak - load, 0.0))
        if not to_the_peak:
            return self._first_loading(oil)
        return to_the_peak + self._first_loading(oil) * (1 - to_the_peak / self.reload_from(oil))

    def _first_loading(self, oil: float) -> float:
        return oil * (self._load / self._oil if self.is_known else self._first_guess)
