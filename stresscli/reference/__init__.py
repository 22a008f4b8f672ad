"""What each window is compared with, and the one transform that compares it."""
