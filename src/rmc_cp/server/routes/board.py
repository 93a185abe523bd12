"""The board for the next hour."""

from fastapi import APIRouter

router = APIRouter(tags=["live"])
