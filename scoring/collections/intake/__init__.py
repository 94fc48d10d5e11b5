"""From uploaded files to scored pages, and from a new scan to the page that it replaces."""
