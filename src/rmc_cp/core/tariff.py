"""What orders earn and trucks cost, in whole cents (Hettiarachchi 2019, Eqs. 4.1–4.6, mended)."""

import math

from rmc_cp.domain.day import Day, Economics, Order
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.travel import Drive, Roads


class Tariff:
    def __init__(self, day: Day, roads: Roads) -> None:
        self._day, self._roads = day, roads
        self.economics = day.economics or Economics()

    def price(self, order: Order) -> int:
        if order.price is not None:
            return _cents(order.price)
        drives = (self._roads.drive(plant.id, order.id) for plant in self._day.plants)
        km = min((drive.metres for drive in drives if drive), default=0) / 1000
        return _cents(order.volume * (self.economics.price_per_m3 + self.economics.price_per_km * km))

    def is_peak(self, time: int) -> bool:
        """Peak hours come round each day. They include their start, and not their end."""
        return any((time - start) % (24 * 60) < end - start for start, end in self.economics.peak_hours)

    def leg(self, metres: int, *, loaded: bool, peak: bool) -> int:
        rate = self.economics.litres_per_km_loaded if loaded else self.economics.litres_per_km_empty
        return self._fuel(metres / 1000 * rate * (self.economics.peak_factor if peak else 1))

    def idling(self, minutes: int) -> int:
        return self._fuel(minutes * self.economics.litres_per_idle_minute)

    def profit(self, plan: Plan) -> int:
        served = {load.order for load in plan.loads}
        orders = {order.id: order for order in self._day.orders}
        load_minutes = {plant.id: plant.load_minutes for plant in self._day.plants}
        total = sum(self.price(orders[name]) for name in served)
        tours = plan.by("truck")
        for truck in (truck for truck in self._day.trucks if truck.id in tours):
            first = tours[truck.id][0]
            place, leaves = truck.home, first.load_at - self._drive(truck.home, first.plant).minutes
            for load in tours[truck.id]:
                order, haul = orders[load.order], self._drive(load.plant, load.order)
                loaded = load.load_at + load_minutes[load.plant]
                total -= self.leg(self._drive(place, load.plant).metres, loaded=False, peak=self.is_peak(leaves))
                total -= self.leg(haul.metres, loaded=True, peak=self.is_peak(loaded))
                total -= self.idling(load.pour_at + order.wash_minutes - loaded - haul.minutes)
                place = load.order
                leaves = load.pour_at + (truck.unload_minutes or order.unload_minutes) + order.wash_minutes
            total -= self.leg(self._drive(place, truck.home).metres, loaded=False, peak=self.is_peak(leaves))
        return total

    def _drive(self, origin: str, destination: str) -> Drive:
        return self._roads.drive(origin, destination) or Drive(0, 0)

    def _fuel(self, litres: float) -> int:
        return _cents(litres * self.economics.fuel_price * self.economics.maintenance)


def _cents(money: float) -> int:
    return math.floor(100 * money + 0.5 + 1e-7)  # half a cent rounds up, also where floating point falls short
