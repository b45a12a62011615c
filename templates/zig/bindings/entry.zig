//! Joins the component's exports to the functions of src/plugin.zig.
const std = @import("std");
const plugin = @import("plugin");
const th = @import("tenterhook");

const Ptr = [*]const u8;

pub const panic = std.debug.FullPanic(logAndTrap);

fn logAndTrap(message: []const u8, _: ?usize) noreturn {
    th.context.log(.@"error", message);
    @trap();
}

/// The author's function may return an error, which is a panic.
fn must(comptime T: type, result: anyerror!T) T {
    return result catch |err| @panic(@errorName(err));
}

fn allocate(allocator: std.mem.Allocator, alignment: usize, size: usize) [*]u8 {
    return allocator.rawAlloc(@max(size, 1), .fromByteUnits(alignment), 0) orelse @trap();
}

export fn cabi_realloc(old: ?Ptr, old_size: usize, alignment: usize, size: usize) [*]u8 {
    const fresh = allocate(th.arena(), alignment, size);
    if (old) |bytes| @memcpy(fresh, bytes[0..@min(old_size, size)]);
    return fresh;
}

/// The preview 1 adapter keeps its stack and its state for as long as the instance lives.
export fn cabi_realloc_adapter(_: ?Ptr, _: usize, alignment: usize, size: usize) [*]u8 {
    return allocate(std.heap.wasm_allocator, alignment, size);
}

export fn _initialize() void {}

fn endCall() void {
    _ = th.call_memory.reset(.retain_capacity);
}

var returned: th.Tagged = .{};

fn give(variant: anytype) *th.Tagged {
    const value: []const u8 = switch (variant) {
        inline else => |payload| if (@TypeOf(payload) == void) "" else payload,
    };
    returned = .{ .tag = @intFromEnum(variant), .ptr = value.ptr, .len = value.len };
    return &returned;
}

// if hook
export fn @"tenterhook:plugin/hook@1.0.0#run"(point: Ptr, point_len: usize, target: Ptr, target_len: usize, tick: u64, payload: Ptr, len: usize) *th.Tagged {
    return give(must(th.Verdict, plugin.run(.{ .point = point[0..point_len], .target = target[0..target_len], .tick = tick, .payload = payload[0..len] })));
}

export fn @"cabi_post_tenterhook:plugin/hook@1.0.0#run"(_: usize) void {
    endCall();
}
// end

// if observer
export fn @"tenterhook:plugin/observer@1.0.0#observe"(point: Ptr, point_len: usize, target: Ptr, target_len: usize, tick: u64, payload: Ptr, len: usize, outcome: th.Outcome) void {
    must(void, plugin.observe(.{ .point = point[0..point_len], .target = target[0..target_len], .tick = tick, .payload = payload[0..len] }, outcome));
    endCall();
}
// end

// if tool
const List = extern struct { ptr: *const anyopaque, len: usize };

export fn @"tenterhook:plugin/tool@1.0.0#describe"() *List {
    const tools = must([]const th.Descriptor, plugin.describe());
    const lists = must([]List, th.arena().alloc(List, 1 + 3 * tools.len));
    lists[0] = .{ .ptr = lists.ptr + 1, .len = tools.len };
    for (tools, 0..) |tool, i| {
        for ([_][]const u8{ tool.name, tool.description, tool.input_schema }, 1 + 3 * i..) |text, at| {
            lists[at] = .{ .ptr = text.ptr, .len = text.len };
        }
    }
    return &lists[0];
}

export fn @"cabi_post_tenterhook:plugin/tool@1.0.0#describe"(_: usize) void {
    endCall();
}

export fn @"tenterhook:plugin/tool@1.0.0#call"(name: Ptr, name_len: usize, input: Ptr, len: usize) *th.Tagged {
    return give(must(th.Result, plugin.call(name[0..name_len], input[0..len])));
}

export fn @"cabi_post_tenterhook:plugin/tool@1.0.0#call"(_: usize) void {
    endCall();
}
// end

// if probe
export fn @"tenterhook:plugin/probe@1.0.0#score"(tag: Ptr, tag_len: usize, sample: Ptr, len: usize) u32 {
    defer endCall();
    return must(u8, plugin.score(tag[0..tag_len], sample[0..len]));
}
// end

// if lifecycle
export fn @"tenterhook:plugin/lifecycle@1.0.0#init"() *th.Tagged {
    defer endCall();
    @as(anyerror!void, plugin.init()) catch |err| return give(th.Result{ .err = @errorName(err) });
    return give(th.Result{ .ok = "" });
}

export fn @"tenterhook:plugin/lifecycle@1.0.0#shutdown"() void {
    plugin.shutdown();
}
// end
