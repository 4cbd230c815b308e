"""The ground that a drawn shape covers, worked out in bounded time and memory."""
