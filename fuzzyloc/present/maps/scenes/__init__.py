"""What each kind of map shows: a plan, a change of plan, or places not yet solved."""
