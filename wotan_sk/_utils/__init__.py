"""Parameter rules, workers, warnings and plain statistics: nothing of astronomy."""
