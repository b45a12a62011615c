const th = @import("tenterhook");

pub fn describe() []const th.Descriptor {
    return &.{.{ .name = "greet", .description = "Greets a name." }};
}

pub fn call(name: []const u8, input: []const u8) !th.Result {
    if (input.len == 0) return .{ .err = th.format("give a name to {s}", .{name}) };
    return .{ .ok = th.format("Hello, {s}!", .{input}) };
}
