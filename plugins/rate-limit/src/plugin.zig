//! Lets each principal through `limit` times per `window`, as a bucket that refills evenly. One number per principal
//! is enough for that: the moment at which its bucket will be full again.
const std = @import("std");
const th = @import("tenterhook");

fn setting(key: []const u8, default: u32) ?u32 {
    const value = std.fmt.parseInt(u32, th.context.config(key) orelse return default, 10) catch return null;
    return if (value > 0) value else null;
}

fn milliseconds() !u64 {
    var now: std.os.wasi.timestamp_t = undefined;
    if (std.os.wasi.clock_time_get(.REALTIME, 0, &now) != .SUCCESS) return error.NoClock;
    return now / std.time.ns_per_ms;
}

pub fn run(event: th.Event) !th.Verdict {
    const limit = setting("limit", 60) orelse return .{ .abort = "the rate limit's limit must be a whole number from 1" };
    const window = setting("window", 60) orelse return .{ .abort = "the rate limit's window must be a whole number from 1" };
    const unit = th.context.config("unit") orelse "seconds";
    const in_ticks = std.mem.eql(u8, unit, "ticks");
    if (!in_ticks and !std.mem.eql(u8, unit, "seconds")) return .{ .abort = "the rate limit's unit must be seconds or ticks" };

    // Time is multiplied by `limit`, which makes the cost of one call a whole number.
    const now = @as(u128, if (in_ticks) event.tick else try milliseconds()) * limit;
    const cost = @as(u128, window) * @as(u128, if (in_ticks) 1 else std.time.ms_per_s);
    const capacity = cost * limit;

    const who = th.context.principal() orelse event.target;
    const stored = th.state.get(who) orelse "";
    var full_at = if (stored.len == 16) std.mem.readInt(u128, stored[0..16], .little) else now;
    // Further off than an empty bucket can be, it was written under other settings or before the clock went back.
    if (full_at < now or full_at - now > capacity) full_at = now;
    full_at += cost;
    if (full_at - now > capacity) {
        return .{ .abort = th.format("{s} is over its limit of {d} calls in {d} {s}", .{ who, limit, window, unit }) };
    }
    th.state.set(who, &std.mem.toBytes(full_at));
    return .proceed;
}
