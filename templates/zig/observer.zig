const th = @import("tenterhook");

pub fn observe(event: th.Event, outcome: th.Outcome) !void {
    if (outcome == .aborted) th.context.log(.warn, th.format("{s} was refused", .{event.target}));
    th.sink.write("rows", th.format("{{\"point\":\"{s}\",\"bytes\":{d}}}", .{ event.point, event.payload.len }));
}
