"""Lab Streaming Layer: its streams as a source, and the state as a stream."""
