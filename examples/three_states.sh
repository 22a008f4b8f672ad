#!/usr/bin/env bash
# The three-state study on a simulated person: induce each state, label it automatically, train a
# personal forest, and score it against the difficulty of the defence game.
# It shows the commands. Its score is no evidence of accuracy.
set -euo pipefail
export STRESS_PROJECT=${STRESS_PROJECT:-three-states.h5}
simulated=(--port sim --speed max --subject sim --replace)

for state in monotony active tension; do
    stress record "${simulated[@]}" --protocol "$state" --name "$state"
    stress label "sim/$state" "$state" --auto
done
stress train --method forest --preset published --subjects sim --classes monotony,active,tension \
    --model three-states
stress record "${simulated[@]}" --protocol defence --name defence
stress evaluate --against-task sim/defence --model three-states "$@"
