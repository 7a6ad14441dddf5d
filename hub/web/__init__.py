"""HTTP: status, health, metrics, admin, files and notices. It is handed what it shows."""

from hub.web.files import PAGE_HEADERS, Folder
from hub.web.page_files import PageFiles
from hub.web.routes import metrics_site, public_site, redirect_site
from hub.web.site import LONGEST_REQUEST_BYTES, Site
from hub.web.webhook import Webhook

__all__ = [
    "LONGEST_REQUEST_BYTES",
    "PAGE_HEADERS",
    "Folder",
    "PageFiles",
    "Site",
    "Webhook",
    "metrics_site",
    "public_site",
    "redirect_site",
]
