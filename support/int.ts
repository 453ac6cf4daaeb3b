/** A whole number that fits in 32 bits with its sign, as in an Int32Array. Compiled code keeps it as one. */
export type Int = number;
