"""HTTP: status, health, metrics and a folder of files. It is handed what it shows."""

from hub.web.files import Folder
from hub.web.routes import metrics_site, public_site
from hub.web.site import LONGEST_REQUEST_BYTES, Site

__all__ = ["LONGEST_REQUEST_BYTES", "Folder", "Site", "metrics_site", "public_site"]
