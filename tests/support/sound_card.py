"""A sound card that only records: PulseAudio's null sink."""

import shutil
from array import array

from tests.support.process import until

IS_AT_HAND = bool(shutil.which("pulseaudio") and shutil.which("parec"))
RATE = 8000


class SoundCard:
    @classmethod
    async def start(cls, world):
        """`env` leads a program to it, and to no other."""
        self, socket = cls(), world.folder / "socket"
        self._recording = world.folder / "sound.raw"
        self.env = {"HOME": str(world.folder), "XDG_RUNTIME_DIR": str(world.folder)}
        flags = ["-n", "--exit-idle-time=-1", "--use-pid-file=no", "-L", "module-null-sink"]
        flags += ["-L", f"module-native-protocol-unix socket={socket} auth-anonymous=1"]
        self.process = await world.start("pulseaudio", *flags, env=self.env)
        await until(socket.exists)
        self.env["PULSE_SERVER"] = f"unix:{socket}"
        flags = ["--device=null.monitor", "--channels=1", f"--rate={RATE}", "--latency-msec=50"]
        await world.start("parec", *flags, "--format=s16ne", self._recording, env=self.env)
        await until(self._recording.exists)
        return self

    def samples(self):
        data = self._recording.read_bytes()
        return array("h", data[: len(data) // 2 * 2])

    def sounded_ms(self):
        """How much of what has reached it was loud."""
        samples, block = self.samples(), RATE // 200
        starts = range(0, len(samples), block)
        return 5 * sum(max(samples[at : at + block]) > 3000 for at in starts)
