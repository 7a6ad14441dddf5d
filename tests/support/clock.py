MS = 1_000_000
SECOND = 1_000_000_000
START_NS = 1_800_000_000 * SECOND


class ManualClock:
    def __init__(self, now_ns=START_NS):
        self._epoch_ns = now_ns
        self._elapsed_ns = 0
        self.system_step_ns = self.asleep_ns = 0

    def now_ns(self):
        return self._epoch_ns + self._elapsed_ns

    def now_ms(self):
        return self.now_ns() // MS

    def monotonic_ns(self):
        return self._elapsed_ns

    def catch_up(self):
        step_ns, self.system_step_ns = self.system_step_ns, 0
        self._epoch_ns += step_ns
        return step_ns

    def slept_ns(self):
        return self.asleep_ns

    def advance(self, seconds):
        self._elapsed_ns += round(seconds * SECOND)

    def advance_to(self, now_ns):
        self._elapsed_ns = max(self._elapsed_ns, now_ns - self._epoch_ns)

    def run(self, seconds, *ticks, step_s=0.05):
        for _ in range(round(seconds / step_s)):
            self.advance(step_s)
            for tick in ticks:
                tick()
