"""Plain schedules, BTS on-time records and background traffic."""
