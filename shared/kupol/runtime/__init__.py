"""What every service stands on: settings, the bus, blobs, RPC, telemetry and processes."""
