"""Charts and pages for people. Each library loads only when its format is asked for."""
