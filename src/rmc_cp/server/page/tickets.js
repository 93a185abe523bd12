// Tickets from a click or a dropped file.
