"""Questions answered in processes of their own, so that the page stays usable."""
