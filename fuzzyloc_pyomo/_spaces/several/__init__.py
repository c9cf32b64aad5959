"""Several new facilities anywhere in the plane. Each existing facility is served by the nearest."""
