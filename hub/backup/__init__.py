"""One file with all that a hub keeps: making it while the hub runs, and bringing it back."""

from hub.backup.archive import Archive, summary
from hub.backup.contents import contents_of
from hub.backup.places import Places
from hub.backup.restoring import Restoration
from hub.backup.saving import save

__all__ = ["Archive", "Places", "Restoration", "contents_of", "save", "summary"]
