#!/bin/sh
# One line for a status bar, empty while no monitor runs. Arguments go to `stress status`.
# In ~/.tmux.conf: set -g status-right '#(/path/to/status_bar.sh -p ~/stress.h5)'
stress status "$@" 2>/dev/null || echo
