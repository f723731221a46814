//! Sorting numbered items into connected components, with a union-find forest.

pub(super) struct Components {
    /// For each item, a lower item of its component, or itself if there is none.
    parents: Vec<u32>,
}

impl Components {
    /// Each of `count` items starts on its own.
    pub(super) fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The lowest item in the component of `item`.
    pub(super) fn first(&mut self, mut item: u32) -> u32 {
        loop {
            let parent = self.parents[item as usize];
            if parent == item {
                return item;
            }
            self.parents[item as usize] = self.parents[parent as usize];
            item = self.parents[item as usize];
        }
    }

    pub(super) fn connect(&mut self, one: u32, other: u32) {
        let (one, other) = (self.first(one), self.first(other));
        self.parents[one.max(other) as usize] = one.min(other);
    }

    /// The items of each component in ascending order. The lists are in the order of their first items.
    pub(super) fn into_lists(mut self) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); self.parents.len()];
        for item in 0..self.parents.len() as u32 {
            lists[self.first(item) as usize].push(item);
        }
        lists.retain(|list| !list.is_empty());
        lists
    }
}
