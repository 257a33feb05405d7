; Hands a single run its fresh inputs, before each of its steps. In Python it would read:
;
;   if copy(path.settings, own.settings) or lane == lanes:
;       path.state = own.state[:leading]
;       setup(path)
;       for k in range(lanes):
;           ahead.state[:leading, k], ahead.settings[:, k] = path.state, path.settings
;           step(path)
;       setup(ahead); step(ahead); lane = 0
;   fresh[:] = ahead.state[leading:, lane]; lane += 1
;
; The settings are the fed numbers and the constants. When they change, what lies ahead is void.

%context = type {
  i64, i64, i64, i64, i64,  ; lane, lanes, and the numbers of leading, fresh and settings
  ptr, ptr, ptr, ptr, ptr, ptr,  ; the state and the settings of own, path and ahead
  ptr, ptr, ptr, ptr, ptr, ptr, ptr, ptr  ; setup and step of path and ahead, each with its table
}

; Strides are in numbers, and count is at least 1. Returns whether any bit changed.
define internal i1 @copy(ptr %to, i64 %to.stride, ptr %from, i64 %from.stride, i64 %count) nounwind {
entry:
  br label %number
number:
  %left = phi i64 [%count, %entry], [%left.next, %number]
  %target = phi ptr [%to, %entry], [%target.next, %number]
  %source = phi ptr [%from, %entry], [%source.next, %number]
  %changes = phi i64 [0, %entry], [%changes.next, %number]
  %old = load i64, ptr %target
  %new = load i64, ptr %source
  store i64 %new, ptr %target
  %change = xor i64 %old, %new
  %changes.next = or i64 %changes, %change
  %target.next = getelementptr i64, ptr %target, i64 %to.stride
  %source.next = getelementptr i64, ptr %source, i64 %from.stride
  %left.next = sub i64 %left, 1
  %last = icmp eq i64 %left.next, 0
  br i1 %last, label %done, label %number
done:
  %changed = icmp ne i64 %changes.next, 0
  ret i1 %changed
}

define void @supply(ptr %memory, ptr %fresh) nounwind {
entry:
  %c = load %context, ptr %memory
  %lane = extractvalue %context %c, 0
  %lanes = extractvalue %context %c, 1
  %leading = extractvalue %context %c, 2
  %handed = extractvalue %context %c, 3
  %settings = extractvalue %context %c, 4
  %own.settings = extractvalue %context %c, 6
  %path.settings = extractvalue %context %c, 8
  %ahead = extractvalue %context %c, 9
  %changed = call i1 @copy(ptr %path.settings, i64 1, ptr %own.settings, i64 1, i64 %settings)
  %spent = icmp eq i64 %lane, %lanes
  %void = or i1 %changed, %spent
  br i1 %void, label %refill, label %hand

refill:
  %r = load %context, ptr %memory
  %own = extractvalue %context %r, 5
  %path = extractvalue %context %r, 7
  %ahead.settings = extractvalue %context %r, 10
  %path.setup = extractvalue %context %r, 11
  %path.setup.table = extractvalue %context %r, 12
  %path.step = extractvalue %context %r, 13
  %path.step.table = extractvalue %context %r, 14
  %ahead.setup = extractvalue %context %r, 15
  %ahead.setup.table = extractvalue %context %r, 16
  %ahead.step = extractvalue %context %r, 17
  %ahead.step.table = extractvalue %context %r, 18
  call i1 @copy(ptr %path, i64 1, ptr %own, i64 1, i64 %leading)
  call void %path.setup(ptr %path, ptr %path.setup.table)
  br label %fill
fill:
  %k = phi i64 [0, %refill], [%k.next, %fill]
  %state.k = getelementptr double, ptr %ahead, i64 %k
  %settings.k = getelementptr double, ptr %ahead.settings, i64 %k
  call i1 @copy(ptr %state.k, i64 %lanes, ptr %path, i64 1, i64 %leading)
  call i1 @copy(ptr %settings.k, i64 %lanes, ptr %path.settings, i64 1, i64 %settings)
  call void %path.step(ptr %path, ptr %path.step.table)
  %k.next = add i64 %k, 1
  %full = icmp eq i64 %k.next, %lanes
  br i1 %full, label %filled, label %fill
filled:
  call void %ahead.setup(ptr %ahead, ptr %ahead.setup.table)
  call void %ahead.step(ptr %ahead, ptr %ahead.step.table)
  br label %hand

hand:
  %now = phi i64 [%lane, %entry], [0, %filled]
  %skipped = mul i64 %leading, %lanes
  %first = add i64 %skipped, %now
  %results = getelementptr double, ptr %ahead, i64 %first
  call i1 @copy(ptr %fresh, i64 1, ptr %results, i64 %lanes, i64 %handed)
  %next = add i64 %now, 1
  store i64 %next, ptr %memory
  ret void
}
