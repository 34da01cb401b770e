"""The earth: distances on it, its land, and its towns, regions and postcodes. All offline."""
