/** Closes a host or a control once `work` is over, however it ends. */
export async function using<Handle extends { close(): Promise<void> }>(
  opening: Promise<Handle>,
  work: (handle: Handle) => unknown,
): Promise<void> {
  const handle = await opening;
  try {
    await work(handle);
  } finally {
    await handle.close();
  }
}
