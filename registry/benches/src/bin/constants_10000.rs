//! A program for the topic `registry`.

use linkhost_benches::constants_program;

linkhost_benches::ten_thousand!(constants_program);
