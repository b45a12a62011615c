const std = @import("std");
const th = @import("tenterhook");

pub fn run(event: th.Event) !th.Verdict {
    const forbidden = th.context.config("forbidden") orelse "DROP TABLE";
    if (std.mem.find(u8, event.payload, forbidden) != null) {
        return .{ .abort = th.format("{s} is not allowed", .{forbidden}) };
    }
    return .proceed;
}
