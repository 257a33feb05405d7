; The loop around every program. Sizes are in bytes. In Python it would read:
;
;   for block in range(blocks):
;       slots[:] = inputs[block]
;       for segment in range(segments):
;           fed[:] = feed[block][segment]
;           setup(slots)
;           for _ in range(counts[segment]):
;               if control.flag and attend(owner): return
;               draw the normals; step(slots); control.steps += 1
;           if saves[segment]: out.append(state)

declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

define void @drive(
    ptr %setup, ptr %setup.table, ptr %step, ptr %step.table, ptr %slots,
    i64 %blocks, ptr %inputs, i64 %inputs.size,
    i64 %segments, ptr %counts, ptr %saves,
    ptr %fed, ptr %feed, i64 %fed.size, i64 %feed.stride,
    ptr %out, i64 %state.size,
    ptr %draw, ptr %generators, i64 %generator.size, ptr %normals, i64 %pairs, i64 %pair.size,
    ptr %control, ptr %attend, ptr %owner) nounwind {
entry:
  %steps.at = getelementptr i64, ptr %control, i64 1
  br label %block

block:
  %b = phi i64 [0, %entry], [%b.next, %block.end]
  %out.block = phi ptr [%out, %entry], [%out.next, %block.end]
  %inputs.offset = mul i64 %b, %inputs.size
  %inputs.block = getelementptr i8, ptr %inputs, i64 %inputs.offset
  call void @llvm.memcpy.p0.p0.i64(ptr %slots, ptr %inputs.block, i64 %inputs.size, i1 false)
  %feed.offset = mul i64 %b, %feed.stride
  %feed.block = getelementptr i8, ptr %feed, i64 %feed.offset
  %generator.offset = mul i64 %b, %generator.size
  %generator = getelementptr i8, ptr %generators, i64 %generator.offset
  br label %segment

segment:
  %s = phi i64 [0, %block], [%s.next, %segment.end]
  %out.segment = phi ptr [%out.block, %block], [%out.next, %segment.end]
  %row.offset = mul i64 %s, %fed.size
  %row = getelementptr i8, ptr %feed.block, i64 %row.offset
  call void @llvm.memcpy.p0.p0.i64(ptr %fed, ptr %row, i64 %fed.size, i1 false)
  call void %setup(ptr %slots, ptr %setup.table)
  %count.at = getelementptr i64, ptr %counts, i64 %s
  %count = load i64, ptr %count.at
  br label %steps

steps:
  %n = phi i64 [0, %segment], [%n.next, %advance]
  %finished = icmp eq i64 %n, %count
  br i1 %finished, label %segment.end, label %poll
poll:
  %flag = load volatile i64, ptr %control
  %flagged = icmp ne i64 %flag, 0
  br i1 %flagged, label %attending, label %drawing
attending:
  %stop = call i64 %attend(ptr %owner) cold
  %stopped = icmp ne i64 %stop, 0
  br i1 %stopped, label %done, label %drawing
drawing:
  %pair = phi i64 [0, %poll], [0, %attending], [%pair.next, %draw.pair]
  %drawn = icmp eq i64 %pair, %pairs
  br i1 %drawn, label %advance, label %draw.pair
draw.pair:
  %pair.offset = mul i64 %pair, %pair.size
  %pair.at = getelementptr i8, ptr %normals, i64 %pair.offset
  call void %draw(ptr %generator, ptr %pair.at)
  %pair.next = add i64 %pair, 1
  br label %drawing
advance:
  call void %step(ptr %slots, ptr %step.table)
  %taken = load volatile i64, ptr %steps.at
  %taken.next = add i64 %taken, 1
  store volatile i64 %taken.next, ptr %steps.at
  %n.next = add i64 %n, 1
  br label %steps

segment.end:
  %save.at = getelementptr i64, ptr %saves, i64 %s
  %save = load i64, ptr %save.at
  %saved.size = mul i64 %save, %state.size
  call void @llvm.memcpy.p0.p0.i64(ptr %out.segment, ptr %slots, i64 %saved.size, i1 false)
  %out.next = getelementptr i8, ptr %out.segment, i64 %saved.size
  %s.next = add i64 %s, 1
  %last.segment = icmp eq i64 %s.next, %segments
  br i1 %last.segment, label %block.end, label %segment

block.end:
  %b.next = add i64 %b, 1
  %last.block = icmp eq i64 %b.next, %blocks
  br i1 %last.block, label %done, label %block

done:
  ret void
}
