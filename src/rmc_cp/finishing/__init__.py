"""What follows a method: tidying its plan, fitting one more order, and the reasons for those left out."""
