// The board for the next hour.
