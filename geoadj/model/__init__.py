"""The network as read: points, observations and settings. Immutable; metres, radians, north-east-up."""
