//! The order of the extensions, which the linker has no say in.

use crate::Manifest;
use linkhost_rules::sort;

/// Sorts by id, and then by origin.
pub fn sort_by_id<T>(items: &mut [T], manifest: impl Fn(&T) -> &Manifest) {
    let id = |item| manifest(item).id().as_bytes();
    // Ids often begin alike. The eight bytes after that decide most comparisons with no pointer followed.
    let mut shared = items.first().map_or(&[][..], id);
    for id in items.iter().map(id) {
        if !id.starts_with(shared) {
            shared = &shared[..shared.iter().zip(id).take_while(|(a, b)| a == b).count()];
        }
    }
    let key = |id: &[u8]| {
        let bytes = id[shared.len()..].iter().zip([56, 48, 40, 32, 24, 16, 8, 0]);
        bytes.fold(0, |key, (&byte, shift)| key | u64::from(byte) << shift)
    };
    let identity = |index: usize| (id(&items[index]), manifest(&items[index]).origin());
    let order = sort::indices(items.iter().map(id).map(key), &|a, b| identity(a).cmp(&identity(b)));
    sort::arrange(items, order);
}
