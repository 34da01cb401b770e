"""The fonts that come along, for the formats that are drawn here and not by the reader."""

from pathlib import Path

FOLDER = str(Path(__file__).parent)
