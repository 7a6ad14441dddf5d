"""Serial lines and GPIO pins. Every line is off when it is opened, and when it is closed."""

import errno
import os
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from hub.errors import HubError, describe
from hub.terminal.lines.wiring import GPIO, SERIAL_OUTPUTS, Line
from hub.terminal.optional_libraries import library

_REWRITE_S = 0.04
_ADVICE = {
    errno.ENOENT: "plug it in, or see `vailhub station` for the ports that there are",
    errno.EACCES: "join the group that owns it, as a rule dialout, and log in again",
    errno.EBUSY: "close the other program that has it",
    errno.EAGAIN: "close the other program that has it",
}


def serial_ports() -> list[str]:
    ports = library("serial.tools.list_ports", "a serial port").comports()
    return [f"{port.device}  {port.description}".removesuffix("  n/a") for port in sorted(ports)]


class Devices(ExitStack):
    """What it hands out raises `HubError` if the device has gone."""

    def __init__(self) -> None:
        super().__init__()
        self._ports: dict[str, Any] = {}
        self._outputs: dict[tuple[Any, str], tuple[Line, bool]] = {}  # By device and attribute.
        self._lock = threading.Lock()

    def reader(self, line: Line) -> Callable[[], bool]:
        if line.port == GPIO:
            device, name = self._pin(line, "InputDevice", pull_up=True), "is_active"
        else:
            device, name = self._port(line.port), line.name

        def is_closed() -> bool:
            try:
                return bool(getattr(device, name)) != line.is_inverted
            except Exception as error:  # Each GPIO library has its own kinds.
                raise _lost(line, error) from None

        return is_closed

    def driver(self, line: Line) -> Callable[[bool], None]:
        if line.port == GPIO:
            device, name = self._pin(line, "OutputDevice", initial_value=False), "value"
        else:
            device, name = self._port(line.port), line.name

        def drive(is_on: bool) -> None:
            with self._lock:
                self._outputs[device, name] = line, is_on
                _set(device, name, line, is_on)

        def release() -> None:
            with suppress(HubError):  # It has been unplugged, and has no power left.
                drive(False)

        self._outputs.setdefault((device, name), (line, False))
        self.callback(release)
        return drive

    def keep_outputs_right(self, stop: threading.Event) -> None:
        """Linux turns DTR and RTS on whenever anything opens a port, and leaves them so."""
        while not stop.wait(_REWRITE_S):
            with self._lock:
                for (device, name), (line, is_on) in self._outputs.items():
                    _set(device, name, line, is_on)

    def _port(self, name: str) -> Any:
        key = os.path.realpath(name)  # A key and an output may have two names for one port.
        if key not in self._ports:
            serial = library("serial", "a serial port")
            try:
                port = serial.serial_for_url(name, do_not_open=True, exclusive=True)
                for line in SERIAL_OUTPUTS:  # Or opening it would turn both on.
                    setattr(port, line, False)
                port.open()
                self.callback(port.close)
                port.dsr  # noqa: B018  A file or a terminal opens, and has no lines.
            except (OSError, ValueError) as error:
                number = getattr(error, "errno", None)
                cause = describe(error) if number in _ADVICE else "it is not a serial port"
                cause = "it is in use" if number in (errno.EAGAIN, errno.EBUSY) else cause
                advice = _ADVICE.get(number or 0, _ADVICE[errno.ENOENT])
                if "PermissionError" in str(error):  # How pyserial passes on Windows' error.
                    cause, advice = "access is denied", _ADVICE[errno.EBUSY]
                raise HubError(f"cannot open {name}: {cause}; {advice}") from None
            _hang_up_on_close(port)
            self._keep_others_out(port)
            self._outputs |= {(port, each): (Line(name, each), False) for each in SERIAL_OUTPUTS}
            self._ports[key] = port
        return self._ports[key]

    def _keep_others_out(self, port: Any) -> None:
        """pyserial's lock is taken only after the open. Root gets past this one too."""
        if sys.platform != "win32" and (fd := getattr(port, "fd", None)) is not None:
            import fcntl
            import termios

            def request(number: int) -> None:
                with suppress(OSError):
                    fcntl.ioctl(fd, number)

            request(termios.TIOCEXCL)
            self.callback(request, termios.TIOCNXCL)

    def _pin(self, line: Line, kind: str, **options: object) -> Any:
        gpiozero = library("gpiozero", "GPIO")
        try:
            with warnings.catch_warnings(action="ignore"):  # Of each library that it tries.
                return self.enter_context(getattr(gpiozero, kind)(int(line.name), **options))
        except gpiozero.BadPinFactory:
            why = (
                "no GPIO was found; on a Raspberry Pi, apt-get install python3-lgpio, install "
                "vailhub in a venv made with --system-site-packages, and join the gpio group"
            )
        except gpiozero.PinInvalidPin:
            why = "there is no such pin; give its GPIO number, not its place on the header"
        except Exception as error:
            why = f"{describe(error)}; see that no other program has it, and join the gpio group"
        raise HubError(f"cannot use GPIO {line.name}: {why}")


def _set(device: Any, name: str, line: Line, is_on: bool) -> None:
    try:
        setattr(device, name, is_on)
        if line.port != GPIO:
            device.in_waiting  # noqa: B018  On Windows, only this tells pyserial of an unplugging.
    except Exception as error:
        raise _lost(line, error) from None


def _hang_up_on_close(port: Any) -> None:
    """Have the system turn the lines off, even if this process is killed."""
    if sys.platform != "win32" and (fd := getattr(port, "fd", None)) is not None:
        import termios

        with suppress(termios.error):
            settings = termios.tcgetattr(fd)
            settings[2] |= termios.HUPCL
            termios.tcsetattr(fd, termios.TCSANOW, settings)


def _lost(line: Line, error: Exception) -> HubError:
    where = f"GPIO {line.name}" if line.port == GPIO else line.port
    return HubError(f"lost {where}: {describe(error)}; plug it in, and start again")
