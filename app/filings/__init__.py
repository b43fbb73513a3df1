"""What is stored of filings, and which version counts. `app.supervision` files and decides."""
