# Passes Z39.50 searches on to the address in the first argument. Every refusal becomes diagnostic 2.
use strict;
use warnings;
use Net::Z3950::SimpleServer;
use ZOOM;

my $address = shift @ARGV;

sub search {
    my ($request) = @_;
    my $session = $request->{HANDLE};
    eval {
        die "no such database" unless $request->{DATABASES}[0] eq 'books';
        $session->{server} ||= ZOOM::Connection->new($address, 0, preferredRecordSyntax => 'usmarc');
        $session->{found} = $session->{server}->search_pqf($request->{QUERY});
        $request->{HITS} = $session->{found}->size;
        1;
    } or $request->{ERR_CODE} = 2;
}

sub fetch {
    my ($request) = @_;
    $request->{RECORD} = $request->{HANDLE}{found}->record($request->{OFFSET} - 1)->raw;
    $request->{REP_FORM} = '1.2.840.10003.5.10';
}

Net::Z3950::SimpleServer->new(INIT => sub { $_[0]{HANDLE} = {} }, SEARCH => \&search, FETCH => \&fetch)
    ->launch_server('relay', @ARGV);
