"""What is kept of an evening: a recording, if the host makes one, and who came."""

from hub.hosted.recording.attendance import Attendance
from hub.hosted.recording.files import RecordingFiles
from hub.hosted.recording.library import Library, file_name
from hub.hosted.recording.recorder import Recorder

__all__ = ["Attendance", "Library", "Recorder", "RecordingFiles", "file_name"]
