"""What the trace and the beat view share: drawing curves, dragging marks, and calipers."""
