"""What several steps share: projects, feature tables, studies, folds and advice."""
