export const MAX_FILE_BYTES: number = 16 * 1024 * 1024;
