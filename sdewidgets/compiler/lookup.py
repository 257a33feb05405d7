"""A table in memory, and the search for a time in it.

The memory holds the number of points n, and then n times, n values and n slopes. Its address is a
literal of the graph, which a double holds exactly.
"""

import weakref

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.model.table import Table, slopes_after


class Packed:
    """A table laid out in memory, which must be kept alive while any code has its `address`."""

    def __init__(self, name: str, table: Table) -> None:
        times, values = table.times, table.values
        self.name, self.table = name, table
        self._memory = np.concatenate([[len(times)], times, values, slopes_after(table)])
        self.address = float(self._memory.ctypes.data)
        assert self.address == self._memory.ctypes.data
        _BY_ADDRESS[self.address] = self


_BY_ADDRESS: weakref.WeakValueDictionary[float, Packed] = weakref.WeakValueDictionary()


def packed_at(address: float) -> Packed:
    return _BY_ADDRESS[float(address)]


def in_numpy(address: float, time: Array) -> Array:
    return packed_at(address).table(time)


#: LLVM's text of the search, which first tries the place that evenly spaced times would give.
#: If that is the wrong place, it bisects.
SOURCE = """
define internal double @sdewidgets_lookup(double %address, double %asked) nounwind {
entry:
  %bits = fptoui double %address to i64
  %memory = inttoptr i64 %bits to ptr
  %count = load double, ptr %memory
  %n = fptosi double %count to i64
  %last = sub i64 %n, 1
  %times = getelementptr double, ptr %memory, i64 1
  %end.at = getelementptr double, ptr %times, i64 %last
  %start = load double, ptr %times
  %end = load double, ptr %end.at
  %is.early = fcmp olt double %asked, %start
  %not.early = select i1 %is.early, double %start, double %asked
  %is.late = fcmp ogt double %not.early, %end
  %time = select i1 %is.late, double %end, double %not.early
  %is.inside = fcmp olt double %time, %end
  br i1 %is.inside, label %guess, label %found
guess:
  %elapsed = fsub double %time, %start
  %span = fsub double %end, %start
  %share = fdiv double %elapsed, %span
  %intervals = fsub double %count, 1.0
  %place = fmul double %share, %intervals
  %is.short = fcmp olt double %place, %intervals
  %safe.place = select i1 %is.short, double %place, double 0.0
  %k = fptosi double %safe.place to i64
  %from.at = getelementptr double, ptr %times, i64 %k
  %to.at = getelementptr double, ptr %from.at, i64 1
  %from = load double, ptr %from.at
  %to = load double, ptr %to.at
  %is.after = fcmp ole double %from, %time
  %is.before = fcmp olt double %time, %to
  %is.hit = and i1 %is.after, %is.before
  br i1 %is.hit, label %found, label %bisect
bisect:
  %low = phi i64 [0, %guess], [%low.next, %bisect]
  %high = phi i64 [%last, %guess], [%high.next, %bisect]
  %sum = add i64 %low, %high
  %middle = lshr i64 %sum, 1
  %middle.at = getelementptr double, ptr %times, i64 %middle
  %there = load double, ptr %middle.at
  %is.past = fcmp ole double %there, %time
  %low.next = select i1 %is.past, i64 %middle, i64 %low
  %high.next = select i1 %is.past, i64 %high, i64 %middle
  %width = sub i64 %high.next, %low.next
  %is.wide = icmp sgt i64 %width, 1
  br i1 %is.wide, label %bisect, label %found
found:
  %index = phi i64 [%last, %entry], [%k, %guess], [%low.next, %bisect]
  %knot.at = getelementptr double, ptr %times, i64 %index
  %value.at = getelementptr double, ptr %knot.at, i64 %n
  %slope.at = getelementptr double, ptr %value.at, i64 %n
  %knot = load double, ptr %knot.at
  %value = load double, ptr %value.at
  %slope = load double, ptr %slope.at
  %offset = fsub double %time, %knot
  %rise = fmul double %slope, %offset
  %result = fadd double %value, %rise
  ret double %result
}
"""
