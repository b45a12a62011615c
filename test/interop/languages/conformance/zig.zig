const std = @import("std");
const th = @import("tenterhook");

var count: u32 = 0;

pub fn init() !void {
    count = 100;
    if (th.context.config("refuse") != null) return error.Refused;
}

pub fn shutdown() void {
    th.context.log(.info, "goodbye");
}

fn shown(value: ?[]const u8) th.Verdict {
    return .{ .modify = value orelse "none" };
}

const Word = enum { proceed, modify, halt, skip, abort, event, config, metadata, principal, depth, fuel, count, get, app, set, delete, annotate, emit, sink, log, print, panic, spin };

pub fn run(event: th.Event) !th.Verdict {
    var parts = std.mem.splitScalar(u8, event.payload, ' ');
    const word = std.meta.stringToEnum(Word, parts.first()) orelse return shown("empty");
    const rest = parts.rest();
    switch (word) {
        .proceed => {},
        .modify => return .{ .modify = rest },
        .halt => return .halt,
        .skip => return .{ .skip = rest },
        .abort => return .{ .abort = rest },
        .event => return shown(th.format("{s} {s} {d}", .{ event.point, event.target, event.tick })),
        .config => return shown(th.context.config(rest)),
        .metadata => return shown(th.context.metadata(rest)),
        .principal => return shown(th.context.principal()),
        .depth => return shown(th.format("{d}", .{th.context.depth()})),
        .fuel => return shown(th.format("{d}", .{th.context.fuelConsumed()})),
        .count => {
            count += 1;
            return shown(th.format("{d}", .{count}));
        },
        .get => return shown(th.state.get("key")),
        .app => return switch (th.app.call("reverse", rest)) {
            .ok => |output| .{ .modify = output },
            .err => |text| .{ .abort = text },
        },
        .set => th.state.set("key", rest),
        .delete => th.state.delete("key"),
        .annotate => th.effects.annotate("note", rest),
        .emit => th.effects.emit("bus.pre_broadcast", event.target, rest),
        .sink => th.sink.write("rows", rest),
        .log => th.context.log(.warn, rest),
        .print => std.debug.print("{s}\n", .{rest}),
        .panic => return error.Panic,
        .spin => while (true) {},
    }
    return .proceed;
}
