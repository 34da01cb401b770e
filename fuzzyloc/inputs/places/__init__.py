"""From the cells that say where something is to its longitude and latitude."""
