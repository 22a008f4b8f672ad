"""One file for each method, behind the interface of `Learner`."""
