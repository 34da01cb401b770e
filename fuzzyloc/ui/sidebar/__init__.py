"""The side bar: the scenarios, and the settings of the current one."""
