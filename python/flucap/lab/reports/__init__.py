"""Tables and plots from the results of an experiment."""
